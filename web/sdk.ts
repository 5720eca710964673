// What a page gets from /sdk.js.
export * from "../client/index.ts"
export * from "../client/napplet/index.ts"
export * from "../client/social/index.ts"
