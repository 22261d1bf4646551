//! A run's folder, and how runs start, stop and go on.

pub mod faults;
pub mod fitting;
pub mod folder;
pub mod housekeeping;
pub mod kills;
pub mod output;
pub mod released;
pub mod resume;
pub mod start;
pub mod warnings;
