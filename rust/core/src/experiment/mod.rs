//! The simulation loop: message, encode, noise, decode, count.
