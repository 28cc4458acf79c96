//! Snapshots of a whole store.
