// Stands in for the Vulkan loader, passes every call on to the real one, and goes wrong as the variable FAULT says:
//
//   lose N      the Nth wait, and each after it, finds the device lost
//   starve N    the Nth allocation, and each after it, fails
//   drop N      the Nth submission, and each after it, does nothing and says nothing
//   miscompile  every shader gets 0.2 in place of the constant 0.25
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OUT_OF_DEVICE_MEMORY = -2, DEVICE_LOST = -4, OP_CONSTANT = 43, SPIRV_HEADER = 5 };

typedef void *Lookup(void *, const char *);
typedef struct {
  int type;
  const void *next;
  uint32_t flags;
  size_t bytes;
  const uint32_t *code;
} ShaderModuleInfo;

static Lookup *in_instance, *in_device;
static int (*wait_for_semaphores)(void *, const void *, uint64_t);
static int (*allocate)(void *, const void *, const void *, void *);
static int (*submit)(void *, uint32_t, const void *, uint64_t);
static void (*dispatch)(void *, uint32_t, uint32_t, uint32_t);
static int (*create_module)(void *, const ShaderModuleInfo *, const void *, void *);
static int submissions;

// The N of the fault, or -1 if it is another.
static int number_of(const char *fault) {
  const char *wanted = getenv("FAULT");
  return strncmp(wanted, fault, strlen(fault)) ? -1 : atoi(wanted + strlen(fault));
}

static int faulty_wait(void *device, const void *info, uint64_t timeout) {
  static int waits;
  int result = wait_for_semaphores(device, info, timeout);
  return number_of("lose") > 0 && ++waits >= number_of("lose") ? DEVICE_LOST : result;
}

static int faulty_allocate(void *device, const void *info, const void *allocator, void *memory) {
  static int allocations;
  if (number_of("starve") > 0 && ++allocations >= number_of("starve")) return OUT_OF_DEVICE_MEMORY;
  return allocate(device, info, allocator, memory);
}

static int counted_submit(void *queue, uint32_t count, const void *infos, uint64_t fence) {
  submissions++;
  return submit(queue, count, infos, fence);
}

static void faulty_dispatch(void *commands, uint32_t x, uint32_t y, uint32_t z) {
  if (number_of("drop") < 0 || submissions + 1 < number_of("drop")) dispatch(commands, x, y, z);
}

static int faulty_module(void *device, const ShaderModuleInfo *info, const void *allocator, void *module) {
  static const float right = 0.25f, wrong = 0.2f;
  uint32_t *code = memcpy(malloc(info->bytes), info->code, info->bytes);
  for (size_t at = SPIRV_HEADER; number_of("miscompile") == 0 && at < info->bytes / 4; at += code[at] >> 16)
    if (code[at] == (4 << 16 | OP_CONSTANT) && !memcmp(code + at + 3, &right, 4)) memcpy(code + at + 3, &wrong, 4);
  ShaderModuleInfo changed = *info;
  changed.code = code;
  int result = create_module(device, &changed, allocator, module);
  free(code);
  return result;
}

static void *faulty_lookup(void *device, const char *name) {
  void *real = in_device(device, name);
#define REPLACE(prefix, kept, ours) \
  if (real && !strcmp(name, prefix)) return kept = real, ours
  REPLACE("vkWaitSemaphores", wait_for_semaphores, faulty_wait);
  REPLACE("vkWaitSemaphoresKHR", wait_for_semaphores, faulty_wait);
  REPLACE("vkAllocateMemory", allocate, faulty_allocate);
  REPLACE("vkQueueSubmit", submit, counted_submit);
  REPLACE("vkCmdDispatch", dispatch, faulty_dispatch);
  REPLACE("vkCreateShaderModule", create_module, faulty_module);
  return real;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
  if (!in_instance) in_instance = dlsym(dlopen(getenv("REAL_LOADER"), RTLD_NOW), "vkGetInstanceProcAddr");
  void *real = in_instance(instance, name);
  return real && !strcmp(name, "vkGetDeviceProcAddr") ? in_device = real, (void *)faulty_lookup : real;
}
