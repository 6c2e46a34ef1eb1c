// The C interface of mpm-lite. These rules hold for every function.
//
// - A function that returns a status writes its results through its last parameters. When it fails,
//   mpm_lite_error_message() says why, a new handle is set to null, and other results are left as they were.
// - A null pointer is reported as bad input, unless the function says that it may be null. Destroying null does
//   nothing. A handle that is destroyed or of another kind is bad input too. An array must be as long as its count.
// - Text, paths included, is UTF-8 and ends in NUL. The library copies the text and arrays that it is given.
// - JSON that the library gives is valid until the same thread next asks for JSON. Later versions may add keys.
// - Any thread may use any handle. Calls on one simulation or cache take turns.
// - After fork(), the child must make its own simulations, caches and exports: the parent's are bad input there.

#ifndef MPM_LITE_H
#define MPM_LITE_H

// Generated from src/ffi. To update it, run: UPDATE_HEADER=1 cargo test --test c_abi

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The ABI that this header describes. It rises when something is added, and nothing is ever changed or removed.
#define MPM_LITE_ABI_VERSION 4

// The level of a message that something failed.
#define MPM_LITE_LOG_ERROR 1

// The level of a message that the user should see.
#define MPM_LITE_LOG_WARNING 2

// The level of a message about a choice that the library made.
#define MPM_LITE_LOG_INFO 3

// The level of a message for the library's developers.
#define MPM_LITE_LOG_DEBUG 4

// How a call ended. Later versions may add failures, so treat every value but `MPM_LITE_STATUS_OK` as one.
enum MpmLiteStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // The call did its work.
  MPM_LITE_STATUS_OK = 0,
  // An argument, the scene, or something that the scene names is at fault. Nothing was changed.
  MPM_LITE_STATUS_BAD_INPUT = 1,
  // There is no GPU, or it failed.
  MPM_LITE_STATUS_DEVICE_FAILED = 2,
  // The simulation cannot go on.
  MPM_LITE_STATUS_SOLVER_FAILED = 3,
  // A file or folder could not be written.
  MPM_LITE_STATUS_WRITE_FAILED = 4,
  // A bug in the library. Destroy the handles that the call was given.
  MPM_LITE_STATUS_INTERNAL_ERROR = 5,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum MpmLiteStatus MpmLiteStatus;
#else
typedef int32_t MpmLiteStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The type of an array's values. Later versions may add types, for new arrays only.
enum MpmLiteType
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // `float`
  MPM_LITE_TYPE_FLOAT32 = 1,
  // `int32_t`
  MPM_LITE_TYPE_INT32 = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum MpmLiteType MpmLiteType;
#else
typedef int32_t MpmLiteType;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Named meshes and point clouds. A scene's `mesh` and `points` keys look here before they look for a file.
typedef struct MpmLiteAssets MpmLiteAssets;

// A folder that receives the frames of one bake, in the formats that the scene asks for.
typedef struct MpmLiteCache MpmLiteCache;

// The state of a simulation at one frame, in the bytes of a checkpoint file.
typedef struct MpmLiteCheckpoint MpmLiteCheckpoint;

// A cache, and the files to make from its frames.
typedef struct MpmLiteExport MpmLiteExport;

// A result of one frame: named arrays that never change.
typedef struct MpmLiteOutput MpmLiteOutput;

// The settings of a shot.
typedef struct MpmLiteScene MpmLiteScene;

// A scene in motion.
typedef struct MpmLiteSimulation MpmLiteSimulation;

// Receives a message, valid during the call, and its `MPM_LITE_LOG_` level.
//
// It is called from any thread, one at a time. It must return normally, and must not call into the library.
typedef void (*MpmLiteLogCallback)(void *user_data, int32_t level, const char *message);

// A view of an array, valid until its output is destroyed.
typedef struct MpmLiteArray {
  // `rows * columns` values, row after row.
  const void *data;
  // The number of particles, voxels or other items.
  size_t rows;
  // The number of values for each item.
  uint32_t columns;
  // What `data` points to.
  MpmLiteType value_type;
} MpmLiteArray;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's ABI version. A host works with any library whose version is at least that of its header.
uint32_t mpm_lite_abi_version(void);

// The library's release, such as "0.1.0". The text stays valid for as long as the library is loaded.
const char *mpm_lite_version(void);

// Makes an empty set of assets.
MpmLiteStatus mpm_lite_assets_create(struct MpmLiteAssets **assets);

// Copies in a mesh: x, y and z in metres for each vertex, and three vertex indices, from 0, for each triangle.
MpmLiteStatus mpm_lite_assets_add_mesh(struct MpmLiteAssets *assets,
                                       const char *name,
                                       const float *vertices,
                                       size_t vertex_count,
                                       const uint32_t *triangles,
                                       size_t triangle_count);

// Copies in texture coordinates for a mesh that was added: u and v for each of the three corners of each triangle.
MpmLiteStatus mpm_lite_assets_add_mesh_uvs(struct MpmLiteAssets *assets,
                                           const char *name,
                                           const float *uvs,
                                           size_t triangle_count);

// Copies in colours for a mesh that was added: linear red, green and blue for each vertex.
MpmLiteStatus mpm_lite_assets_add_mesh_colors(struct MpmLiteAssets *assets,
                                              const char *name,
                                              const float *colors,
                                              size_t vertex_count);

// Copies in a point cloud: x, y and z for each point, in metres and in m/s. `velocities` may be null.
MpmLiteStatus mpm_lite_assets_add_points(struct MpmLiteAssets *assets,
                                         const char *name,
                                         const float *positions,
                                         const float *velocities,
                                         size_t point_count);

// Copies in an attribute of the cloud `points`: a row of 1 to 16 `columns` for each point. `value_type` is a
// `MpmLiteType`, and says what `values` points to.
//
// An attribute that is named like a parameter of a source's model sets it for each particle. Any other becomes an
// array of the particles. The name is of ASCII letters, digits, _ and -, and is not that of a result, such as "mass".
MpmLiteStatus mpm_lite_assets_add_point_attribute(struct MpmLiteAssets *assets,
                                                  const char *points,
                                                  const char *name,
                                                  const void *values,
                                                  size_t point_count,
                                                  uint32_t columns,
                                                  int32_t value_type);

// Notes something else that the result depends on, such as an animation that the host feeds frame by frame. `value`
// is any text that changes when that does. A cache or checkpoint made with another value is out of date.
MpmLiteStatus mpm_lite_assets_add_fingerprint(struct MpmLiteAssets *assets, const char *name, const char *value);

// Frees the assets.
void mpm_lite_assets_destroy(struct MpmLiteAssets *assets);

// Makes the folder if need be, and removes what an earlier bake wrote there.
//
// Create the simulation first, so that a mistake in the scene does not cost the earlier bake.
MpmLiteStatus mpm_lite_cache_create(const char *folder, const struct MpmLiteScene *scene, struct MpmLiteCache **cache);

// Takes the folder for a bake, and makes its simulation. `assets` and `options_json` may be null.
//
// Without `resume`, the simulation stands at frame 0 and an earlier bake is removed. With it, the simulation stands at
// the newest checkpoint that is whole and comes before any damaged frame, or else at frame 0, and it is bad input if
// the physics has changed. So it is, either way, if the scene reads a file that the bake would replace.
MpmLiteStatus mpm_lite_cache_open(const char *folder,
                                  const struct MpmLiteScene *scene,
                                  const struct MpmLiteAssets *assets,
                                  const char *options_json,
                                  bool resume,
                                  struct MpmLiteCache **cache,
                                  struct MpmLiteSimulation **simulation);

// Writes the simulation's last finished frame. This is bad input while a frame is partway.
MpmLiteStatus mpm_lite_cache_write_frame(struct MpmLiteCache *cache, struct MpmLiteSimulation *simulation);

// As `mpm_lite_cache_write_frame`, but the files are written while the host goes on, so a failure to write them comes
// from the next call. The frame that was last queued or resumed from is not written again.
MpmLiteStatus mpm_lite_cache_queue_frame(struct MpmLiteCache *cache, struct MpmLiteSimulation *simulation);

// Waits until the frames that were queued are on the disk.
MpmLiteStatus mpm_lite_cache_wait(struct MpmLiteCache *cache);

// Ends a bake, early or not: writes the frame that the simulation stands at, with a checkpoint, and waits. If a frame
// is partway it only waits.
MpmLiteStatus mpm_lite_cache_finish(struct MpmLiteCache *cache, struct MpmLiteSimulation *simulation);

// Describes a folder, which need not exist, as JSON: `last_frame` and `checkpoint`, which are frames or null, and
// `is_baking`. It is quick enough to poll.
MpmLiteStatus mpm_lite_cache_status(const char *folder, const char **json);

// Says why the folder's frames are not what this scene would give, as JSON: `changes` lists a phrase for each reason,
// and none if the cache is up to date or empty. `assets` may be null.
MpmLiteStatus mpm_lite_cache_changes(const char *folder,
                                     const struct MpmLiteScene *scene,
                                     const struct MpmLiteAssets *assets,
                                     const char **json);

// Removes what bakes wrote to the folder, and nothing else. This is bad input while a bake is writing there.
MpmLiteStatus mpm_lite_cache_clear(const char *folder);

// Waits for the frames that were queued, unlocks the folder and frees the handle. The files stay.
void mpm_lite_cache_destroy(struct MpmLiteCache *cache);

// Gives a JSON object. `scene` is the JSON Schema of a scene, `models` has a JSON Schema of each model's parameters,
// and `presets` has each preset's `description`, `model` and `values`, which suit an object of its `size`.
MpmLiteStatus mpm_lite_catalog(const char **json);

// Copies out the state. This is bad input while a frame is partway.
MpmLiteStatus mpm_lite_simulation_read_checkpoint(struct MpmLiteSimulation *simulation,
                                                  struct MpmLiteCheckpoint **checkpoint);

// Lends the bytes until the checkpoint is destroyed.
MpmLiteStatus mpm_lite_checkpoint_get_bytes(const struct MpmLiteCheckpoint *checkpoint,
                                            const uint8_t **bytes,
                                            size_t *count);

// As `mpm_lite_simulation_create`, but it stands at the checkpoint's frame, on either back end. It is bad input if
// the bytes are damaged, or the physics is not what they were made with.
MpmLiteStatus mpm_lite_simulation_from_checkpoint(const struct MpmLiteScene *scene,
                                                  const struct MpmLiteAssets *assets,
                                                  const char *options_json,
                                                  const uint8_t *bytes,
                                                  size_t byte_count,
                                                  struct MpmLiteSimulation **simulation);

// Frees the checkpoint.
void mpm_lite_checkpoint_destroy(struct MpmLiteCheckpoint *checkpoint);

// Compares the GPU with the CPU and times both, which can take a minute, or if `quick` runs only the self-check of the
// "auto" back end. It gives JSON: `passed`, and `text` to show the user. A GPU that fails is no failure of the call.
MpmLiteStatus mpm_lite_device_test(bool quick, const char **json);

// Says how things are at `frame`. If that is the next frame, they travel there as it is simulated. If it is the frame
// that the simulation stands at, they jump there: do that first, and again after resuming. What is left out stays.
//
// `values_json` and `assets` may be null. The values are `gravity`, `time_scale`, and `objects`, which holds for each
// name any of `matrix` (three rows of four), `active`, `velocity` (of an emitter) and `strength` (of a force).
// Each mesh, cloud and grid in `assets` takes the place of the one that the scene knows by that name.
MpmLiteStatus mpm_lite_simulation_feed(struct MpmLiteSimulation *simulation,
                                       uint32_t frame,
                                       const char *values_json,
                                       const struct MpmLiteAssets *assets);

// Copies in a grid of vectors for a `velocity_grid` or `force_grid`: x, y and z for each of `x_count * y_count *
// z_count` points, where z runs fastest. `origin` and `spacing` are three numbers each, in metres, and point
// (i, j, k) is at `origin + (i, j, k) * spacing`.
MpmLiteStatus mpm_lite_assets_add_grid(struct MpmLiteAssets *assets,
                                       const char *name,
                                       const float *values,
                                       size_t x_count,
                                       size_t y_count,
                                       size_t z_count,
                                       const double *origin,
                                       const double *spacing);

// Sends the process's messages of `max_level` or lower to `callback`, or nowhere if that is null.
//
// Once this returns, the previous callback is not running and is not called again.
MpmLiteStatus mpm_lite_log_set_callback(MpmLiteLogCallback callback, void *user_data, int32_t max_level);

// Gives a JSON object with the output's single values, and the names of its arrays as the list `arrays`.
MpmLiteStatus mpm_lite_output_describe(const struct MpmLiteOutput *output, const char **json);

// Finds an array by name, without copying it.
MpmLiteStatus mpm_lite_output_get_array(const struct MpmLiteOutput *output,
                                        const char *name,
                                        struct MpmLiteArray *array);

// Frees the output and its arrays.
void mpm_lite_output_destroy(struct MpmLiteOutput *output);

// Makes the closed surface around `particles`, which were read from this simulation at any frame. If they are null,
// it is around those of the last finished frame. `output_json` is null, or has keys that replace the scene's `output`.
//
// Beside the arrays of any mesh, it has "vertex normal" (3 a row).
MpmLiteStatus mpm_lite_simulation_read_surface(struct MpmLiteSimulation *simulation,
                                               const struct MpmLiteOutput *particles,
                                               const char *output_json,
                                               struct MpmLiteOutput **surface);

// Gives the sources' own meshes as the particles carry them. `particles` is as for a surface.
MpmLiteStatus mpm_lite_simulation_read_mesh(struct MpmLiteSimulation *simulation,
                                            const struct MpmLiteOutput *particles,
                                            struct MpmLiteOutput **mesh);

// Moves spray, foam, bubbles, dust and debris on by a frame, and adds those that `particles` shed. `before` is what
// this gave for the frame before, or null to start with none. `particles` and `output_json` are as for a surface.
//
// The float arrays are "position" (3 a row, m), "velocity" (3, m/s), "radius" (m), "age" and "life" (s). The integer
// arrays are "id", "material" and "kind": 0 for spray, 1 for foam, 2 for a bubble, 3 for dust and 4 for debris.
// If `output.attributes` has "orient", there is a float array of that name (4 a row).
MpmLiteStatus mpm_lite_simulation_read_secondary(struct MpmLiteSimulation *simulation,
                                                 const struct MpmLiteOutput *particles,
                                                 const struct MpmLiteOutput *before,
                                                 const char *output_json,
                                                 struct MpmLiteOutput **secondary);

// Writes one frame's files to a folder that is no cache, with `frame` in their names. `particles` and `output_json`
// are as for a surface.
MpmLiteStatus mpm_lite_simulation_export(struct MpmLiteSimulation *simulation,
                                         const struct MpmLiteOutput *particles,
                                         const char *output_json,
                                         const char *folder,
                                         uint32_t frame);

// Gets ready to make files from the particles in a cache. `output_json` is null, or has keys that replace the bake's
// `output`. Files go to `out_folder`, or to the cache if that is null. `options_json` may be null.
MpmLiteStatus mpm_lite_export_create(const char *cache_folder,
                                     const char *output_json,
                                     const char *out_folder,
                                     const char *options_json,
                                     struct MpmLiteExport **handle);

// Writes one of the cache's frames in each of the formats.
MpmLiteStatus mpm_lite_export_write_frame(const struct MpmLiteExport *handle, uint32_t frame);

// Frees the handle. The files stay.
void mpm_lite_export_destroy(struct MpmLiteExport *handle);

// Describes a cache as JSON: the keys of `mpm_lite_cache_status`, and `particles`, `step_seconds`, `bytes`, `files`,
// `damaged` and `scene`. It is bad input if the folder holds no finished frame.
MpmLiteStatus mpm_lite_cache_info(const char *folder, const char **json);

// Estimates a bake without making particles, as JSON: `particles`, `memory_bytes`, `disk_bytes`, and
// `machine_memory_bytes` or null. `assets` may be null.
MpmLiteStatus mpm_lite_scene_estimate(const struct MpmLiteScene *scene,
                                      const struct MpmLiteAssets *assets,
                                      const char **json);

// Reads a scene from JSON with the keys of a scene file. Paths in it start at the working directory.
MpmLiteStatus mpm_lite_scene_from_json(const char *json, struct MpmLiteScene **scene);

// Reads a scene file. Paths in it start at the file's folder.
MpmLiteStatus mpm_lite_scene_from_file(const char *path, struct MpmLiteScene **scene);

// Gives the scene as JSON, with its defaults filled in.
MpmLiteStatus mpm_lite_scene_to_json(const struct MpmLiteScene *scene, const char **json);

// Frees the scene.
void mpm_lite_scene_destroy(struct MpmLiteScene *scene);

// Fills the scene's sources and stands at frame 0. The simulation does not refer to `scene` or `assets` afterwards.
//
// `assets` and `options_json` may be null. The options are `backend` ("auto", "cpu" or "gpu"), `threads`,
// `memory_limit` (bytes, for the whole process) and `profile` (whether a GPU times its kernels).
MpmLiteStatus mpm_lite_simulation_create(const struct MpmLiteScene *scene,
                                         const struct MpmLiteAssets *assets,
                                         const char *options_json,
                                         struct MpmLiteSimulation **simulation);

// Works towards the next frame for about `budget_seconds`, so that the host can show progress and cancel between
// calls. A budget of 0 still makes progress, and `INFINITY` finishes the frame. Budgets do not change the result.
//
// `frame_done` says whether the frame is finished. `fraction`, which may be null, says how much of it is, 0 to 1.
MpmLiteStatus mpm_lite_simulation_advance(struct MpmLiteSimulation *simulation,
                                          double budget_seconds,
                                          bool *frame_done,
                                          double *fraction);

// Gives the statistics of the last finished frame as JSON, with the keys of `stats.jsonl`.
MpmLiteStatus mpm_lite_simulation_read_stats(const struct MpmLiteSimulation *simulation, const char **json);

// Copies out the particles, in order of id. This is bad input while a frame is partway.
//
// The float arrays are "position" (3 a row, m), "velocity" (3, m/s), "mass" (kg) and "radius" (m).
// The integer arrays are "id" and "material". The description lists the others as `attributes`: those that point
// clouds carried in, and those that the scene's `output.attributes` asks for.
MpmLiteStatus mpm_lite_simulation_read_particles(struct MpmLiteSimulation *simulation, struct MpmLiteOutput **output);

// Copies out the active voxels of the density and velocity grids. This is bad input while a frame is partway.
//
// The float arrays are "density" and "velocity" (3 a row, m/s). The integer arrays "density_index" and
// "velocity_index" (3 a row) give their voxels. The description has `voxel_size` (m), which times an index is a
// voxel's centre, and `reference_density` (kg/m^3), which is the density that reads as 1.
MpmLiteStatus mpm_lite_simulation_read_volume(struct MpmLiteSimulation *simulation, struct MpmLiteOutput **output);

// Frees the simulation, at any point in a frame. Its outputs stay valid.
void mpm_lite_simulation_destroy(struct MpmLiteSimulation *simulation);

// Why this thread's last failed call failed, or "" if none has. Valid until another fails on this thread.
const char *mpm_lite_error_message(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MPM_LITE_H */
