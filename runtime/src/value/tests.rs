//! Properties of the unsafe layer.
