/** Dragging, pinching, the wheel and double clicks, as moves of the camera. */

/** @typedef {{ x: number, y: number }} Point */

const WHEEL_ZOOM = 0.002; // for each pixel of scrolling
const PINCH_ZOOM = 0.01; // a touchpad reports a pinch as a little scrolling with Ctrl held
const LINE_HEIGHT = 32;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {import("./camera.js").Camera} camera
 */
export function followGestures(canvas, camera) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  const pointOf = (/** @type {MouseEvent} */ { offsetX, offsetY }) => ({
    x: offsetX - canvas.clientWidth / 2,
    y: offsetY - canvas.clientHeight / 2,
  });

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = centreAndSpread(pointers);
    const after = centreAndSpread(pointers.set(event.pointerId, pointOf(event)));
    const factor = before.spread && after.spread ? after.spread / before.spread : 1;
    camera.move({ factor, about: before, dx: after.x - before.x, dy: after.y - before.y });
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.ondblclick = (event) => camera.move({ factor: 2, about: pointOf(event) });
  canvas.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? LINE_HEIGHT : 1);
    const factor = Math.exp(-pixels * (event.ctrlKey ? PINCH_ZOOM : WHEEL_ZOOM));
    camera.move({ factor, about: pointOf(event) });
  };
}

/**
 * The middle between the first two pointers, and their distance.
 * @param {Map<number, Point>} pointers
 */
function centreAndSpread(pointers) {
  const [a, b = a] = pointers.values();
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
}
