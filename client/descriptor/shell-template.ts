export const CHUNK_VARIABLES = {
  file: "SEEDHEAD_CHUNK_FILE",
  name: "SEEDHEAD_CHUNK_NAME",
  size: "SEEDHEAD_CHUNK_SIZE",
} as const

const PIECE = /(?<!\$)\{(file|name|size)\}|\$\(\(|\$\(|[\s\S]/g

/**
 * Turns each placeholder into a reference to an environment variable, so that no value is ever part of the script.
 * The quotes around a placeholder decide only how the reference is spelt for it to stay one word.
 */
export function toScript(template: string): string {
  const open: string[] = []
  let escaped = false
  return template.replace(PIECE, (piece, key?: keyof typeof CHUNK_VARIABLES) => {
    const inside = open.at(-1)
    if (escaped) escaped = false
    else if (key) {
      const reference = `\${${CHUNK_VARIABLES[key]}}`
      if (inside === "'") return `'"${reference}"'`
      return inside === '"' || inside === "$((" ? reference : `"${reference}"`
    } else if (piece === inside && "'\"`".includes(piece)) open.pop()
    else if (inside === "'") return piece
    else if (piece === "\\") escaped = true
    else if (piece === "$((") open.push(piece, piece)
    else if (piece === "$(" || piece === "`" || piece === '"') open.push(piece)
    else if (inside === '"') return piece
    else if (piece === "'") open.push(piece)
    else if (piece === "(") open.push(inside === "$((" ? inside : piece)
    else if (piece === ")" && inside !== "`") open.pop()
    return piece
  })
}
