//! The app as one SDL file.
