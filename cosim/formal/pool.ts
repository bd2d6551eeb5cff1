import { availableParallelism } from 'node:os';

/** Maps with one job for each core. After a failure it starts no more, and waits for the rest. */
export async function mapOnAllCores<T, R>(
  items: readonly T[],
  job: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      for (let index = next++; index < items.length; index = next++) {
        results[index] = await job(items[index], index);
      }
    } finally {
      next = items.length;
    }
  };
  const workers = Array.from({ length: availableParallelism() }, work);
  await Promise.allSettled(workers);
  await Promise.all(workers);
  return results;
}
