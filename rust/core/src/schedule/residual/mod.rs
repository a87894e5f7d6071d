//! Schedules that always send the message that would change most.
