// The C ABI as it was released. This compiles only while the header agrees with every line.
// Add what is new, and never change or remove a line.

#include "mpm_lite.h"

#define HOLDS(claim) _Static_assert(claim, #claim)
#define FIELD(owner, name, type, offset) \
  HOLDS(offsetof(owner, name) == offset && _Generic(((owner *)0)->name, type: true, default: false))

HOLDS(MPM_LITE_ABI_VERSION >= 2);
HOLDS(MPM_LITE_ABI_VERSION >= 3);
HOLDS(MPM_LITE_ABI_VERSION >= 4);
HOLDS(MPM_LITE_LOG_ERROR == 1);
HOLDS(MPM_LITE_LOG_WARNING == 2);
HOLDS(MPM_LITE_LOG_INFO == 3);
HOLDS(MPM_LITE_LOG_DEBUG == 4);
HOLDS(MPM_LITE_STATUS_OK == 0);
HOLDS(MPM_LITE_STATUS_BAD_INPUT == 1);
HOLDS(MPM_LITE_STATUS_DEVICE_FAILED == 2);
HOLDS(MPM_LITE_STATUS_SOLVER_FAILED == 3);
HOLDS(MPM_LITE_STATUS_WRITE_FAILED == 4);
HOLDS(MPM_LITE_STATUS_INTERNAL_ERROR == 5);
HOLDS(MPM_LITE_TYPE_FLOAT32 == 1);
HOLDS(MPM_LITE_TYPE_INT32 == 2);

typedef int32_t MpmLiteStatus;
typedef int32_t MpmLiteType;
typedef void (*MpmLiteLogCallback)(void *, int32_t, const char *);

HOLDS(sizeof(MpmLiteArray) == 24);
FIELD(MpmLiteArray, data, const void *, 0);
FIELD(MpmLiteArray, rows, size_t, 8);
FIELD(MpmLiteArray, columns, uint32_t, 16);
FIELD(MpmLiteArray, value_type, int32_t, 20);

uint32_t mpm_lite_abi_version(void);
MpmLiteStatus mpm_lite_assets_add_fingerprint(MpmLiteAssets *, const char *, const char *);
MpmLiteStatus mpm_lite_assets_add_grid(
    MpmLiteAssets *, const char *, const float *, size_t, size_t, size_t, const double *, const double *);
MpmLiteStatus mpm_lite_assets_add_mesh(MpmLiteAssets *, const char *, const float *, size_t, const uint32_t *, size_t);
MpmLiteStatus mpm_lite_assets_add_mesh_colors(MpmLiteAssets *, const char *, const float *, size_t);
MpmLiteStatus mpm_lite_assets_add_mesh_uvs(MpmLiteAssets *, const char *, const float *, size_t);
MpmLiteStatus mpm_lite_assets_add_point_attribute(
    MpmLiteAssets *, const char *, const char *, const void *, size_t, uint32_t, int32_t);
MpmLiteStatus mpm_lite_assets_add_points(MpmLiteAssets *, const char *, const float *, const float *, size_t);
MpmLiteStatus mpm_lite_assets_create(MpmLiteAssets **);
void mpm_lite_assets_destroy(MpmLiteAssets *);
MpmLiteStatus mpm_lite_cache_changes(const char *, const MpmLiteScene *, const MpmLiteAssets *, const char **);
MpmLiteStatus mpm_lite_cache_clear(const char *);
MpmLiteStatus mpm_lite_cache_create(const char *, const MpmLiteScene *, MpmLiteCache **);
void mpm_lite_cache_destroy(MpmLiteCache *);
MpmLiteStatus mpm_lite_cache_finish(MpmLiteCache *, MpmLiteSimulation *);
MpmLiteStatus mpm_lite_cache_info(const char *, const char **);
MpmLiteStatus mpm_lite_cache_open(
    const char *, const MpmLiteScene *, const MpmLiteAssets *, const char *, bool, MpmLiteCache **,
    MpmLiteSimulation **);
MpmLiteStatus mpm_lite_cache_queue_frame(MpmLiteCache *, MpmLiteSimulation *);
MpmLiteStatus mpm_lite_cache_status(const char *, const char **);
MpmLiteStatus mpm_lite_cache_wait(MpmLiteCache *);
MpmLiteStatus mpm_lite_cache_write_frame(MpmLiteCache *, MpmLiteSimulation *);
MpmLiteStatus mpm_lite_catalog(const char **);
void mpm_lite_checkpoint_destroy(MpmLiteCheckpoint *);
MpmLiteStatus mpm_lite_checkpoint_get_bytes(const MpmLiteCheckpoint *, const uint8_t **, size_t *);
const char *mpm_lite_error_message(void);
MpmLiteStatus mpm_lite_device_test(bool, const char **);
MpmLiteStatus mpm_lite_export_create(const char *, const char *, const char *, const char *, MpmLiteExport **);
void mpm_lite_export_destroy(MpmLiteExport *);
MpmLiteStatus mpm_lite_export_write_frame(const MpmLiteExport *, uint32_t);
MpmLiteStatus mpm_lite_log_set_callback(MpmLiteLogCallback, void *, int32_t);
MpmLiteStatus mpm_lite_output_describe(const MpmLiteOutput *, const char **);
void mpm_lite_output_destroy(MpmLiteOutput *);
MpmLiteStatus mpm_lite_output_get_array(const MpmLiteOutput *, const char *, MpmLiteArray *);
void mpm_lite_scene_destroy(MpmLiteScene *);
MpmLiteStatus mpm_lite_scene_estimate(const MpmLiteScene *, const MpmLiteAssets *, const char **);
MpmLiteStatus mpm_lite_scene_from_file(const char *, MpmLiteScene **);
MpmLiteStatus mpm_lite_scene_from_json(const char *, MpmLiteScene **);
MpmLiteStatus mpm_lite_scene_to_json(const MpmLiteScene *, const char **);
MpmLiteStatus mpm_lite_simulation_advance(MpmLiteSimulation *, double, bool *, double *);
MpmLiteStatus mpm_lite_simulation_create(
    const MpmLiteScene *, const MpmLiteAssets *, const char *, MpmLiteSimulation **);
void mpm_lite_simulation_destroy(MpmLiteSimulation *);
MpmLiteStatus mpm_lite_simulation_export(
    MpmLiteSimulation *, const MpmLiteOutput *, const char *, const char *, uint32_t);
MpmLiteStatus mpm_lite_simulation_feed(MpmLiteSimulation *, uint32_t, const char *, const MpmLiteAssets *);
MpmLiteStatus mpm_lite_simulation_from_checkpoint(
    const MpmLiteScene *, const MpmLiteAssets *, const char *, const uint8_t *, size_t, MpmLiteSimulation **);
MpmLiteStatus mpm_lite_simulation_read_checkpoint(MpmLiteSimulation *, MpmLiteCheckpoint **);
MpmLiteStatus mpm_lite_simulation_read_mesh(MpmLiteSimulation *, const MpmLiteOutput *, MpmLiteOutput **);
MpmLiteStatus mpm_lite_simulation_read_particles(MpmLiteSimulation *, MpmLiteOutput **);
MpmLiteStatus mpm_lite_simulation_read_secondary(
    MpmLiteSimulation *, const MpmLiteOutput *, const MpmLiteOutput *, const char *, MpmLiteOutput **);
MpmLiteStatus mpm_lite_simulation_read_stats(const MpmLiteSimulation *, const char **);
MpmLiteStatus mpm_lite_simulation_read_surface(
    MpmLiteSimulation *, const MpmLiteOutput *, const char *, MpmLiteOutput **);
MpmLiteStatus mpm_lite_simulation_read_volume(MpmLiteSimulation *, MpmLiteOutput **);
const char *mpm_lite_version(void);
