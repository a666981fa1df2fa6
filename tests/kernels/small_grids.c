/* A Vulkan layer that runs each kernel on fewer threads, after the Vulkan loader's
 * docs/LoaderLayerInterface.md.
 *
 * Taichi starts 131,072 threads for any loop, which stride over the pixels by their number. In a
 * test's small picture most find none, and a software device spends its time on those. With fewer,
 * a thread takes several pixels, as it does in a real frame.
 */
#include <string.h>
#include <vulkan/vk_layer.h>

enum { MOST_GROUPS = 16 };

static PFN_vkGetInstanceProcAddr next_instance_function;
static PFN_vkGetDeviceProcAddr next_device_function;
static PFN_vkCmdDispatch next_dispatch;
static VkInstance last_instance;

static void dispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
  next_dispatch(commands, x < MOST_GROUPS ? x : MOST_GROUPS, y, z);
}

static VkResult create_instance(const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *made) {
  VkLayerInstanceCreateInfo *link = (void *)info->pNext;
  while (link->sType != VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO ||
         link->function != VK_LAYER_LINK_INFO)
    link = (void *)link->pNext;
  next_instance_function = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  PFN_vkCreateInstance create = (void *)next_instance_function(NULL, "vkCreateInstance");
  VkResult result = create(info, allocator, made);
  last_instance = *made;
  return result;
}

static VkResult create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                              const VkAllocationCallbacks *allocator, VkDevice *made) {
  VkLayerDeviceCreateInfo *link = (void *)info->pNext;
  while (link->sType != VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO ||
         link->function != VK_LAYER_LINK_INFO)
    link = (void *)link->pNext;
  next_device_function = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  PFN_vkCreateDevice create = (void *)next_instance_function(last_instance, "vkCreateDevice");
  return create(physical, info, allocator, made);
}

static PFN_vkVoidFunction device_function(VkDevice device, const char *name) {
  if (!strcmp(name, "vkGetDeviceProcAddr")) return (PFN_vkVoidFunction)device_function;
  if (strcmp(name, "vkCmdDispatch")) return next_device_function(device, name);
  next_dispatch = (PFN_vkCmdDispatch)next_device_function(device, name);
  return (PFN_vkVoidFunction)dispatch;
}

static PFN_vkVoidFunction instance_function(VkInstance instance, const char *name) {
  if (!strcmp(name, "vkGetInstanceProcAddr")) return (PFN_vkVoidFunction)instance_function;
  if (!strcmp(name, "vkCreateInstance")) return (PFN_vkVoidFunction)create_instance;
  if (!strcmp(name, "vkCreateDevice")) return (PFN_vkVoidFunction)create_device;
  return next_instance_function(instance, name);
}

VkResult vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *interface) {
  interface->pfnGetInstanceProcAddr = instance_function;
  interface->pfnGetDeviceProcAddr = device_function;
  return VK_SUCCESS;
}
