//! How long a run takes over each step.

pub(crate) struct Effort {
    pub(crate) rounds: usize,
    pub(crate) round_millis: u32,
    /// How often a JVM runs each operation at 8 KB before it is first timed.
    pub(crate) jvm_iterations: u32,
    /// The most seconds for which a JVM may then go on getting faster on one message.
    pub(crate) settling_seconds: u32,
    /// How many messages wss takes in turn where only some of a message may repeat.
    pub(crate) series: usize,
    /// How many messages threads share.
    pub(crate) distinct_messages: u32,
    /// The JVM heaps to try for peak memory, in MiB.
    pub(crate) heaps: &'static [u32],
}

impl Effort {
    pub(crate) const FULL: Self = Self {
        rounds: 17,
        round_millis: 150,
        jvm_iterations: 15_000,
        settling_seconds: 12,
        series: 64,
        distinct_messages: 2000,
        heaps: &[64, 128, 192, 256, 512],
    };
    pub(crate) const TARGETS: Self = Self { rounds: 9, round_millis: 100, heaps: &[512], ..Self::FULL };
    pub(crate) const QUICK: Self = Self {
        rounds: 3,
        round_millis: 20,
        jvm_iterations: 50,
        settling_seconds: 0,
        series: 3,
        distinct_messages: 100,
        heaps: &[512],
    };
}
