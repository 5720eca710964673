export function log(event: string, fields: object): void {
  console.error(JSON.stringify({ event, ...fields }))
}
