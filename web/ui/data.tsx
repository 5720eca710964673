import type { ComponentChildren, VNode } from "preact"
import { formatMoment, npubOf, shortKey } from "../format.ts"

interface TableProps<Item> {
  label: string
  items: Item[]
  /** By heading. */
  columns: Record<string, (item: Item) => ComponentChildren>
  keyOf(item: Item): string | number
  actions?(item: Item): ComponentChildren
}

/** On a narrow screen each row becomes a card. */
export function Table<Item>({ label, items, columns, keyOf, actions }: TableProps<Item>): VNode {
  const cells = Object.entries(columns)
  return (
    <div class="card">
      <table aria-label={label}>
        <thead>
          <tr>
            {cells.map(([heading]) => (
              <th key={heading}>{heading}</th>
            ))}
            {actions && (
              <th>
                <span class="unseen">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {items.map((item) => (
            <tr key={keyOf(item)}>
              {cells.map(([heading, cell]) => (
                <td key={heading} data-label={heading}>
                  <div>{cell(item)}</div>
                </td>
              ))}
              {actions && (
                <td class="actions">
                  <div class="row">{actions(item)}</div>
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}

/** Those with nothing to say are left out. */
export function Facts({ facts }: { facts: [label: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value !== undefined && value !== false)
        .map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  )
}

export function Moment({ time }: { time: number }): VNode {
  const date = new Date(time * 1000)
  return (
    <time dateTime={date.toJSON()} title={date.toLocaleString()}>
      {formatMoment(time)}
    </time>
  )
}

export function Key({ pubkey }: { pubkey: string }): VNode {
  return (
    <span class="mono" title={npubOf(pubkey)}>
      {shortKey(pubkey)}
    </span>
  )
}

/** Anyone can take any name, so the key stands beside it. */
export function Author({ pubkey, name }: { pubkey: string; name: string | undefined }): VNode {
  return (
    <span class="row single">
      {name && (
        <strong class="clip author">
          <bdi>{name}</bdi>
        </strong>
      )}
      <span class="muted whole">
        <Key pubkey={pubkey} />
      </span>
    </span>
  )
}
