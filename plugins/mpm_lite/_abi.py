"""What include/mpm_lite.h declares, in the terms of ctypes."""

from ctypes import CFUNCTYPE, POINTER, Structure, c_bool, c_char_p, c_double, c_int32, c_size_t, c_uint32, c_void_p
from typing import Any

VERSION = 4

STATUS_OK, STATUS_BAD_INPUT, STATUS_DEVICE_FAILED, STATUS_SOLVER_FAILED, STATUS_WRITE_FAILED = range(5)
LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_DEBUG = range(1, 5)
TYPE_FLOAT32, TYPE_INT32 = range(1, 3)


class Array(Structure):
    """MpmLiteArray."""

    _fields_ = (("data", c_void_p), ("rows", c_size_t), ("columns", c_uint32), ("value_type", c_int32))


LogCallback = CFUNCTYPE(None, c_void_p, c_int32, c_char_p)

_STATUS = c_int32
_HANDLE = c_void_p
_NEW_HANDLE = POINTER(c_void_p)
_JSON_RESULT = POINTER(c_char_p)

# The result and the parameters of each function.
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "mpm_lite_abi_version": (c_uint32, []),
    "mpm_lite_version": (c_char_p, []),
    "mpm_lite_error_message": (c_char_p, []),
    "mpm_lite_log_set_callback": (_STATUS, [LogCallback, c_void_p, c_int32]),
    "mpm_lite_catalog": (_STATUS, [_JSON_RESULT]),
    "mpm_lite_device_test": (_STATUS, [c_bool, _JSON_RESULT]),
    "mpm_lite_assets_create": (_STATUS, [_NEW_HANDLE]),
    "mpm_lite_assets_add_mesh": (_STATUS, [_HANDLE, c_char_p, c_void_p, c_size_t, c_void_p, c_size_t]),
    "mpm_lite_assets_add_mesh_uvs": (_STATUS, [_HANDLE, c_char_p, c_void_p, c_size_t]),
    "mpm_lite_assets_add_mesh_colors": (_STATUS, [_HANDLE, c_char_p, c_void_p, c_size_t]),
    "mpm_lite_assets_add_points": (_STATUS, [_HANDLE, c_char_p, c_void_p, c_void_p, c_size_t]),
    "mpm_lite_assets_add_point_attribute": (
        _STATUS,
        [_HANDLE, c_char_p, c_char_p, c_void_p, c_size_t, c_uint32, c_int32],
    ),
    "mpm_lite_assets_add_grid": (_STATUS, [_HANDLE, c_char_p, c_void_p, *[c_size_t] * 3, c_void_p, c_void_p]),
    "mpm_lite_assets_add_fingerprint": (_STATUS, [_HANDLE, c_char_p, c_char_p]),
    "mpm_lite_assets_destroy": (None, [_HANDLE]),
    "mpm_lite_scene_from_json": (_STATUS, [c_char_p, _NEW_HANDLE]),
    "mpm_lite_scene_from_file": (_STATUS, [c_char_p, _NEW_HANDLE]),
    "mpm_lite_scene_to_json": (_STATUS, [_HANDLE, _JSON_RESULT]),
    "mpm_lite_scene_estimate": (_STATUS, [_HANDLE, _HANDLE, _JSON_RESULT]),
    "mpm_lite_scene_destroy": (None, [_HANDLE]),
    "mpm_lite_simulation_create": (_STATUS, [_HANDLE, _HANDLE, c_char_p, _NEW_HANDLE]),
    "mpm_lite_simulation_feed": (_STATUS, [_HANDLE, c_uint32, c_char_p, _HANDLE]),
    "mpm_lite_simulation_advance": (_STATUS, [_HANDLE, c_double, POINTER(c_bool), POINTER(c_double)]),
    "mpm_lite_simulation_read_stats": (_STATUS, [_HANDLE, _JSON_RESULT]),
    "mpm_lite_simulation_read_particles": (_STATUS, [_HANDLE, _NEW_HANDLE]),
    "mpm_lite_simulation_read_volume": (_STATUS, [_HANDLE, _NEW_HANDLE]),
    "mpm_lite_simulation_read_surface": (_STATUS, [_HANDLE, _HANDLE, c_char_p, _NEW_HANDLE]),
    "mpm_lite_simulation_read_mesh": (_STATUS, [_HANDLE, _HANDLE, _NEW_HANDLE]),
    "mpm_lite_simulation_read_secondary": (_STATUS, [_HANDLE, _HANDLE, _HANDLE, c_char_p, _NEW_HANDLE]),
    "mpm_lite_simulation_export": (_STATUS, [_HANDLE, _HANDLE, c_char_p, c_char_p, c_uint32]),
    "mpm_lite_simulation_destroy": (None, [_HANDLE]),
    "mpm_lite_output_describe": (_STATUS, [_HANDLE, _JSON_RESULT]),
    "mpm_lite_output_get_array": (_STATUS, [_HANDLE, c_char_p, POINTER(Array)]),
    "mpm_lite_output_destroy": (None, [_HANDLE]),
    "mpm_lite_cache_create": (_STATUS, [c_char_p, _HANDLE, _NEW_HANDLE]),
    "mpm_lite_cache_write_frame": (_STATUS, [_HANDLE, _HANDLE]),
    "mpm_lite_cache_open": (_STATUS, [c_char_p, _HANDLE, _HANDLE, c_char_p, c_bool, _NEW_HANDLE, _NEW_HANDLE]),
    "mpm_lite_cache_queue_frame": (_STATUS, [_HANDLE, _HANDLE]),
    "mpm_lite_cache_wait": (_STATUS, [_HANDLE]),
    "mpm_lite_cache_finish": (_STATUS, [_HANDLE, _HANDLE]),
    "mpm_lite_cache_status": (_STATUS, [c_char_p, _JSON_RESULT]),
    "mpm_lite_cache_changes": (_STATUS, [c_char_p, _HANDLE, _HANDLE, _JSON_RESULT]),
    "mpm_lite_cache_clear": (_STATUS, [c_char_p]),
    "mpm_lite_cache_info": (_STATUS, [c_char_p, _JSON_RESULT]),
    "mpm_lite_cache_destroy": (None, [_HANDLE]),
    "mpm_lite_export_create": (_STATUS, [*[c_char_p] * 4, _NEW_HANDLE]),
    "mpm_lite_export_write_frame": (_STATUS, [_HANDLE, c_uint32]),
    "mpm_lite_export_destroy": (None, [_HANDLE]),
    "mpm_lite_simulation_read_checkpoint": (_STATUS, [_HANDLE, _NEW_HANDLE]),
    "mpm_lite_simulation_from_checkpoint": (_STATUS, [_HANDLE, _HANDLE, c_char_p, c_void_p, c_size_t, _NEW_HANDLE]),
    "mpm_lite_checkpoint_get_bytes": (_STATUS, [_HANDLE, POINTER(c_void_p), POINTER(c_size_t)]),
    "mpm_lite_checkpoint_destroy": (None, [_HANDLE]),
}
