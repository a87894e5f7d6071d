//! The counters of a frame, and how those of several stages are joined.

use bytemuck::{Pod, Zeroable};

/// What a counter holds, which settles how a later stage changes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Effort, added up over the stages.
    Count,
    /// 1 if it is so in any stage.
    AnyStage,
    /// 1 if it is so in the first stage.
    FirstStage,
    /// A column or -1, from the stage that converged.
    Column,
}

macro_rules! counters {
    ($($(#[$doc:meta])+ $name:ident: $kind:ident,)+) => {
        /// What happened to one frame. The fields are all `i64`, so that a batch is one integer table.
        #[repr(C)]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
        pub struct Report {
            $($(#[$doc])+ pub $name: i64,)+
        }

        impl Report {
            /// The name and the kind of each field, in order.
            pub const COUNTERS: [(&str, Kind); size_of::<Self>() / size_of::<i64>()] =
                [$((stringify!($name), Kind::$kind)),+];
        }

        impl Default for Report {
            fn default() -> Self {
                Self { $($name: -i64::from(matches!(Kind::$kind, Kind::Column))),+ }
            }
        }
    };
}

counters! {
    /// 1 if every check holds and no bit is undecided.
    converged: AnyStage,
    /// 1 if the first stage failed and the frame went to a fallback.
    fallback_used: FirstStage,
    /// The iterations that were begun.
    iterations: Count,
    /// The check-to-variable messages that a serial decoder computes.
    work: Count,
    /// Selections made by a residual schedule.
    steps: Count,
    /// 1 if a residual schedule reached a fixed point.
    stalled: AnyStage,
    /// Check-to-variable messages that a residual schedule stored.
    writes: Count,
    /// Variable-to-check messages that a residual schedule brought up to date.
    refreshes: Count,
    /// 1 if a stopping criterion gave the frame up before the limit.
    stopped: FirstStage,
    /// Second-stage trials, counted as if they ran in order.
    trials: Count,
    /// The column whose LLR the successful trial forced, or -1.
    pinned: Column,
    /// The legs that Relay-BP began.
    legs: Count,
}

pub type Fields = [i64; Report::COUNTERS.len()];

impl Report {
    pub fn fields(self) -> Fields {
        bytemuck::cast(self)
    }

    fn joined(self, other: Self, join: impl Fn(Kind, i64, i64) -> i64) -> Self {
        let (ours, theirs) = (self.fields(), other.fields());
        let fields: Fields =
            std::array::from_fn(|at| join(Self::COUNTERS[at].1, ours[at], theirs[at]));
        bytemuck::cast(fields)
    }

    /// The report of a frame that went on to another stage.
    #[must_use]
    pub fn followed_by(self, stage: Self) -> Self {
        self.joined(stage, |kind, first, later| match kind {
            Kind::Count => first + later,
            Kind::AnyStage => first | later,
            Kind::Column if stage.converged != 0 => later,
            Kind::FirstStage | Kind::Column => first,
        })
    }

    /// This report without the effort of an earlier part of the same stage.
    #[must_use]
    pub fn since(self, earlier: Self) -> Self {
        self.joined(
            earlier,
            |kind, whole, part| if kind == Kind::Count { whole - part } else { whole },
        )
    }
}
