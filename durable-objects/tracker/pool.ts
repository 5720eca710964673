/** A set that gives a random sample in time that does not grow with its size. */
export class Pool<Item> {
  readonly #items: Item[] = []
  readonly #positions = new Map<Item, number>()

  get size(): number {
    return this.#items.length
  }

  add(item: Item): void {
    this.#positions.set(item, this.#items.push(item) - 1)
  }

  delete(item: Item): void {
    const position = this.#positions.get(item)
    if (position === undefined) return
    this.#positions.delete(item)
    const last = this.#items.pop() as Item
    if (last === item) return
    this.#items[position] = last
    this.#positions.set(last, position)
  }

  /** One from each of `count` equal stretches, so that none comes twice. */
  sample(count: number): Item[] {
    if (this.size <= count) return [...this.#items]
    const edge = (index: number): number => Math.floor((index * this.size) / count)
    return Array.from({ length: count }, (_, index) => {
      return this.#items[edge(index) + Math.floor(Math.random() * (edge(index + 1) - edge(index)))] as Item
    })
  }
}
