//! What the fuzz targets and their seeded twins run.
