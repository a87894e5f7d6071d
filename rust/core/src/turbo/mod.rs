//! Convolutional and turbo codes.
