"""Measures a STEP assembly, and follows its water. It uses nothing of driprig, and gmsh needs its own process."""

import json
import sys
from itertools import combinations

import gmsh

occ = gmsh.model.occ
size = json.loads(sys.argv[2])


def volume(solids):
    return sum(occ.getMass(*solid) for solid in solids if solid[0] == 3)


def common(one, other):
    return occ.intersect(one, other, removeObject=False, removeTool=False)[0]


def at(point, spaces):
    """The one of these connected spaces that holds the point."""
    occ.synchronize()
    (space,) = [space for space in spaces if gmsh.model.isInside(*space, point)]
    return space


gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
gmsh.option.setNumber("Geometry.OCCBoundsUseStl", 1)
parts = occ.importShapes(sys.argv[1])
boxes = sorted((occ.getBoundingBox(*part) for part in parts), key=lambda box: box[2])
low, high, radius = boxes[0][2], max(box[5] for box in boxes), max(box[3] for box in boxes)
found = {
    "volumes_mm3": [volume([part]) for part in parts],
    "overlap_mm3": sum(volume(common([one], [other])) for one, other in combinations(parts, 2)),
    "size_mm": [2 * radius, high - low],
}

# All the room round and in the parts, cut off just short of both ends, so that the inside is apart from the outside.
room = occ.addCylinder(0, 0, low + 0.5, 0, 0, high - low - 1, radius + 1)
spaces, _ = occ.cut([(3, room)], parts, removeTool=False)
barb, outlet, outside = (0, 0, high - 1), (0, 0, low + 1), (radius + 0.5, 0, 0)
water = at(barb, spaces)
found |= {"runs_through": water == at(outlet, spaces), "leaks_out": water == at(outside, spaces)}

# A block across the labyrinth's middle, which is on the y axis, in the layer just over the base.
width, depth = size["labyrinth_width_mm"], size["labyrinth_depth_mm"]
plug = [(3, occ.addBox(-width, 4, boxes[0][5] - 0.1, 2 * width, radius, depth + 0.2))]
found["plugged_mm3"] = volume(common([water], plug))
pieces, _ = occ.cut([water], plug)
found["runs_through_when_plugged"] = at(barb, pieces) == at(outlet, pieces)
print(json.dumps(found))
