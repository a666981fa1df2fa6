/* A stand-in for NVIDIA's driver, after https://docs.nvidia.com/cuda/cuda-driver-api/ (Context,
 * Primary Context, Memory and Module Management). It runs no kernel. It keeps a current context
 * for each thread, counts memory, and saves the PTX it is given in $STANDIN_PTX_FOLDER.
 *
 * $STANDIN_FAULT is read at every call, and makes it fail:
 *   memory  allocations find no room
 *   ptx     modules are rejected
 *   crash   a launch crashes the process
 *   lost    a launch fails, and then all else does, as the docs say of CUDA_ERROR_LAUNCH_FAILED
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
  SUCCESS = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, NOT_INITIALIZED = 3, INVALID_CONTEXT = 201,
  INVALID_PTX = 218, LAUNCH_FAILED = 719, NOT_SUPPORTED = 801,
} Result;

enum {
  MAX_THREADS_PER_BLOCK = 1, MAX_BLOCK_DIM_X = 2, MULTIPROCESSOR_COUNT = 16, CAPABILITY_MAJOR = 75,
  CAPABILITY_MINOR = 76, MAX_SHARED_MEMORY_OPTIN = 97, MAX_BLOCKS_PER_MULTIPROCESSOR = 106,
  MEMORY_POOLS_SUPPORTED = 115,
};
enum { ALIGNMENT = 256 }; /* of allocations; the size is kept in as many bytes before each */

static _Thread_local void *current_context;
static char primary_context, handle;
static int initialised, lost, modules;
static size_t allocated;

size_t standin_allocated_bytes(void) { return allocated; }

static int has_fault(const char *name) {
  const char *fault = getenv("STANDIN_FAULT");
  return fault && !strcmp(fault, name);
}

#define NEED_INIT if (!initialised) return NOT_INITIALIZED
#define NEED_CONTEXT \
  if (current_context != &primary_context) return INVALID_CONTEXT; \
  if (lost) return LAUNCH_FAILED

Result cuGetErrorName(Result error, const char **name) {
  switch (error) {
#define NAME(code) case code: *name = "CUDA_ERROR_" #code; return SUCCESS;
    NAME(INVALID_VALUE) NAME(OUT_OF_MEMORY) NAME(NOT_INITIALIZED) NAME(INVALID_CONTEXT)
    NAME(INVALID_PTX) NAME(LAUNCH_FAILED) NAME(NOT_SUPPORTED)
    default: *name = NULL; return INVALID_VALUE;
  }
}
Result cuGetErrorString(Result error, const char **text) { *text = "stand-in"; return SUCCESS; }

/* The device */

Result cuInit(unsigned flags) { initialised = 1; return SUCCESS; }
Result cuDriverGetVersion(int *version) { *version = 12040; return SUCCESS; }
Result cuDeviceGetCount(int *count) { NEED_INIT; *count = 1; return SUCCESS; }
Result cuDeviceGet(int *device, int ordinal) { NEED_INIT; *device = ordinal; return SUCCESS; }

Result cuDeviceGetName(char *name, int length, int device) {
  NEED_INIT;
  const char *chosen = getenv("STANDIN_NAME");
  snprintf(name, length, "%s", chosen ? chosen : "Stand-in");
  return SUCCESS;
}

Result cuDeviceGetAttribute(int *value, int attribute, int device) {
  NEED_INIT;
  switch (attribute) {
    case MAX_THREADS_PER_BLOCK: case MAX_BLOCK_DIM_X: *value = 1024; break;
    case MULTIPROCESSOR_COUNT: *value = 2; break;
    case CAPABILITY_MAJOR: *value = 8; break;
    case CAPABILITY_MINOR: *value = 6; break;
    case MAX_SHARED_MEMORY_OPTIN: *value = 99 << 10; break;
    case MAX_BLOCKS_PER_MULTIPROCESSOR: *value = 16; break;
    case MEMORY_POOLS_SUPPORTED: *value = 1; break;
    default: return INVALID_VALUE;
  }
  return SUCCESS;
}

/* Contexts. Retaining the primary one does not make it current. */

Result cuDevicePrimaryCtxRetain(void **context, int device) {
  NEED_INIT;
  *context = &primary_context;
  return SUCCESS;
}
Result cuCtxSetCurrent(void *context) { NEED_INIT; current_context = context; return SUCCESS; }
Result cuCtxGetCurrent(void **context) { NEED_INIT; *context = current_context; return SUCCESS; }
Result cuCtxSetLimit(int limit, size_t value) { NEED_CONTEXT; return SUCCESS; }
Result cuStreamSynchronize(void *stream) { NEED_CONTEXT; return SUCCESS; }

/* Memory */

Result cuDeviceGetDefaultMemPool(void **pool, int device) { *pool = &handle; return SUCCESS; }
Result cuMemPoolSetAttribute(void *pool, int attribute, void *value) { return SUCCESS; }

Result cuMemGetInfo_v2(size_t *available, size_t *total) {
  NEED_CONTEXT;
  *total = (size_t)4 << 30;
  *available = *total - allocated;
  return SUCCESS;
}

Result cuMemAlloc_v2(char **pointer, size_t bytes) {
  NEED_CONTEXT;
  size_t *block = has_fault("memory") ? NULL : calloc(ALIGNMENT + bytes, 1);
  if (!block) return OUT_OF_MEMORY;
  allocated += *block = bytes;
  *pointer = (char *)block + ALIGNMENT;
  return SUCCESS;
}

Result cuMemFree_v2(char *pointer) {
  NEED_CONTEXT;
  if (!pointer) return SUCCESS;
  size_t *block = (size_t *)(pointer - ALIGNMENT);
  allocated -= *block;
  free(block);
  return SUCCESS;
}

Result cuMemAllocAsync(char **to, size_t bytes, void *stream) { return cuMemAlloc_v2(to, bytes); }
Result cuMemFreeAsync(char *pointer, void *stream) { return cuMemFree_v2(pointer); }

Result cuMemsetD8_v2(void *to, unsigned char value, size_t count) {
  NEED_CONTEXT;
  memset(to, value, count);
  return SUCCESS;
}

Result cuMemsetD32_v2(unsigned *to, unsigned value, size_t count) {
  NEED_CONTEXT;
  while (count--) to[count] = value;
  return SUCCESS;
}

static Result copy(void *to, const void *from, size_t bytes) {
  NEED_CONTEXT;
  memmove(to, from, bytes);
  return SUCCESS;
}

size_t standin_uploaded_bytes, standin_downloaded_bytes;
static size_t moved_bytes;
#define COPIES(name, total)                               \
  Result name(void *to, const void *from, size_t bytes) { \
    total += bytes;                                       \
    return copy(to, from, bytes);                         \
  }
COPIES(cuMemcpyHtoD_v2, standin_uploaded_bytes) COPIES(cuMemcpyHtoDAsync_v2, standin_uploaded_bytes)
COPIES(cuMemcpyDtoH_v2, standin_downloaded_bytes)
COPIES(cuMemcpyDtoHAsync_v2, standin_downloaded_bytes) COPIES(cuMemcpyDtoD_v2, moved_bytes)

/* Taichi asks this only of NumPy's memory, which the driver has not allocated. */
Result cuPointerGetAttribute(void *data, int attribute, void *pointer) { return INVALID_VALUE; }

/* Modules and launches */

Result cuModuleLoadDataEx(void **module, const char *ptx) {
  NEED_CONTEXT;
  if (has_fault("ptx")) return INVALID_PTX;
  const char *folder = getenv("STANDIN_PTX_FOLDER");
  if (folder) {
    char path[FILENAME_MAX];
    snprintf(path, sizeof path, "%s/%04d.ptx", folder, modules++);
    FILE *file = fopen(path, "w");
    if (!file) return INVALID_VALUE;
    fputs(ptx, file);
    fclose(file);
  }
  *module = &handle;
  return SUCCESS;
}

Result cuModuleGetFunction(void **function, void *module, const char *name) {
  NEED_CONTEXT;
  *function = &handle;
  return SUCCESS;
}

Result cuLaunchKernel(void *function) {
  if (has_fault("crash")) raise(SIGSEGV);
  lost |= has_fault("lost");
  NEED_CONTEXT;
  return SUCCESS;
}

/* Taichi looks these up, and Tonefold gives it no cause to call them. */

#define UNUSED(name) Result name(void) { return NOT_SUPPORTED; }
UNUSED(cuCtxCreate_v2) UNUSED(cuStreamCreate) UNUSED(cuMemAllocManaged) UNUSED(cuMemAdvise)
UNUSED(cuFuncGetAttribute) UNUSED(cuFuncSetAttribute)
UNUSED(cuOccupancyMaxActiveBlocksPerMultiprocessor)
UNUSED(cuEventCreate) UNUSED(cuEventDestroy) UNUSED(cuEventRecord) UNUSED(cuEventSynchronize)
UNUSED(cuEventElapsedTime) UNUSED(cuImportExternalMemory) UNUSED(cuImportExternalSemaphore)
UNUSED(cuExternalMemoryGetMappedBuffer) UNUSED(cuExternalMemoryGetMappedMipmappedArray)
UNUSED(cuMipmappedArrayGetLevel) UNUSED(cuSurfObjectCreate)
UNUSED(cuSignalExternalSemaphoresAsync) UNUSED(cuWaitExternalSemaphoresAsync)
