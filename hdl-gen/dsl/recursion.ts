/**
 * A recursive function written as a generator: `yield f(x)` stands for the call `f(x)`. Its frames
 * live on the heap, so it can follow a chain of any length without overflowing the stack.
 */
export type Recursion<T> = Generator<Recursion<T>, T, T>;

export function recurse<T>(call: Recursion<T>): T {
  const frames = [call];
  let step = call.next();
  for (;;) {
    if (step.done) {
      frames.pop();
      if (frames.length === 0) return step.value;
      step = frames[frames.length - 1].next(step.value);
    } else {
      frames.push(step.value);
      step = step.value.next();
    }
  }
}
