import { SingleBar } from "cli-progress";
import type { Progress } from "../src/lab/study/study.js";
import { warn } from "./output.js";

export interface ProgressDisplay {
  show: (progress: Progress) => void;
  close: () => void;
}

/** A bar on standard error or, where that is no terminal, a line for each stage. */
export function openProgress(): ProgressDisplay {
  return process.stderr.isTTY ? openBar() : openLines();
}

function openBar(): ProgressDisplay {
  const bar = new SingleBar({
    format: "{bar} {percentage}% {duration_formatted} {stage}",
    barsize: 30,
    clearOnComplete: true,
    // Otherwise it turns the terminal's wrapping off, and an interrupt would leave it so.
    linewrap: true,
  });
  bar.start(1, 0, { stage: "" });
  return {
    show({ stage, done, total }) {
      bar.setTotal(total);
      bar.update(done, { stage });
    },
    close() {
      bar.stop();
    },
  };
}

function openLines(): ProgressDisplay {
  let shown: string | undefined;
  return {
    show({ stage, done, total }) {
      if (stage !== shown) warn(`${Math.floor((100 * done) / total)}% ${stage}`);
      shown = stage;
    },
    close: () => undefined,
  };
}
