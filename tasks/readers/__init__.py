"""File formats. A reader knows no data set and no config.

Each part imports only from those below it:

- `_samples/`: many labelled samples, from a folder or from one table;
- `_collections.py`: the shapes in a folder or a zip;
- `points.py`: a sample from a file of any format, which `_opening.py` hands to its reader;
- `_geometry/`, `_documents/`, `_images/`: meshes and clouds, texts and word vectors, pictures;
- `_tables/`: columns of numbers, and which of them are coordinates;
- `_input/`: bytes and text, the format's name, and the limits of size.
"""
