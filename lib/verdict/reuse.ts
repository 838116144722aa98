// What the host and a reusable sandbox say to each other between runs.

/** The host's last input to a run. */
export const END_OF_RUN = "\n";

/** The sandbox's answer, once it is as good as new. It ends no line, so no run's log has it. */
export const READY_AGAIN = "\0ready\0";
