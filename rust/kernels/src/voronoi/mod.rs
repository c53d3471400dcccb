//! Exact areas and volumes of influence.
