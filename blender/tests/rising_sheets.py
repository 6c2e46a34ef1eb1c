"""Ways to make a sheet that rises from 0.1 m at frame 1 to 0.3 m at frame 5."""

import bpy
from user_actions import empty, key, mesh, nodes, sheet


def keyed():
    collider = sheet()
    key(collider, "location", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return collider


def parented_and_mirrored():
    collider, parent = sheet(0), empty()
    collider.parent, parent.scale = parent, (-1, 2, 1)
    key(parent, "location", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return collider


def scaled_flat():
    collider = keyed()
    collider.scale.z = 0
    return collider


def collection_instance():
    collider, collection, instancer = sheet(5), bpy.data.collections.new("Sheet"), empty()
    collider.users_collection[0].objects.unlink(collider)
    collection.objects.link(collider)
    collection.instance_offset.z = 5
    instancer.instance_type, instancer.instance_collection = "COLLECTION", collection
    key(instancer, "location", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return instancer


def node_instances():
    collider = sheet(0)
    _, lift = nodes(collider, ("GeometryNodeGeometryToInstance", {}), ("GeometryNodeTranslateInstances", {}))
    key(lift.inputs["Translation"], "default_value", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return collider


def shape_key():
    collider = sheet()
    collider.shape_key_add()
    raised = collider.shape_key_add()
    for point in raised.data:
        point.co.z = 0.2
    key(raised, "value", {1: 0, 5: 1})
    return collider


def vertex_instances():
    collider, instancer = sheet(0), mesh([(0, 0, 0)])
    collider.parent, instancer.instance_type = instancer, "VERTS"
    key(instancer, "location", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return instancer


def filled_curve():
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.3)
    collider = bpy.context.object
    collider.data.dimensions, collider.data.fill_mode = "2D", "BOTH"
    key(collider, "location", {1: (0, 0, 0.1), 5: (0, 0, 0.3)})
    return collider


def driven():
    collider = sheet()
    collider.driver_add("location", 2).driver.expression = "0.05 + frame / 20"
    return collider


def constrained():
    collider = sheet(0)
    collider.constraints.new("COPY_LOCATION").target = keyed()
    return collider


EVERY_KIND = (keyed, parented_and_mirrored, scaled_flat, collection_instance, node_instances, shape_key)
EVERY_KIND += (vertex_instances, filled_curve, driven, constrained)
