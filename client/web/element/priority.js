/** Pictures in view come first: the others wait for the link, and then for the workers. */

export const [FETCHING, DRAWING] = [1, 2];
const PATIENCE = 5000; // milliseconds for which a picture that makes no progress holds others up
const MAX_DRAWING = 3; // pictures out of view, so that one that comes into view never waits long

/** @type {Set<Job>} in the order of their start */
const jobs = new Set();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** Whether a picture in view is being fetched. */
export let isLinkTaken = false;

/** One picture on its way. */
export class Job {
  /** When it last made progress. */
  time = Date.now();
  stage = FETCHING;
  /** @type {((value?: unknown) => void) | null} lets it begin that stage, if it is waiting to */
  begin = null;

  /** @param {{ isInView: boolean }} box */
  constructor(box) {
    this.box = box;
    jobs.add(this);
  }

  /** @param {number} stage wait until it may begin */
  enter(stage) {
    this.stage = stage;
    return new Promise((resolve) => {
      this.begin = resolve;
      queueMicrotask(schedule); // by then, all pictures of the same script have their jobs
    });
  }

  end() {
    jobs.delete(this);
    schedule();
  }
}

/** Let each waiting job begin whose turn it is. */
export function schedule() {
  const urgent = [...jobs].filter(({ box, time }) => box.isInView && Date.now() < time + PATIENCE);
  let drawing = [...jobs].filter(({ stage, begin }) => stage === DRAWING && !begin).length;
  isLinkTaken = urgent.some(({ stage }) => stage === FETCHING);
  clearTimeout(timer);
  for (const job of jobs) {
    const isFree = () =>
      job.stage === FETCHING ? !isLinkTaken : !urgent.length && drawing++ < MAX_DRAWING;
    if (job.begin && (job.box.isInView || isFree())) {
      job.begin();
      job.begin = null;
    }
  }
  if (jobs.size) timer = setTimeout(schedule, PATIENCE / 5);
}
