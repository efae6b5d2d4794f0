"""The program that meshes a CAD file with gmsh. `geometries.files.cad` runs it."""
