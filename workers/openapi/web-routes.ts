import * as z from "zod"
import type { Routes } from "./route.ts"

export function webRoutes(): Routes {
  const html = "text/html"
  const section = { params: { section: z.string() } }
  return {
    "GET /files": ["Your library", "none", html],
    "GET /files/{section}": ["Your playlists or imports", "none", html, section],
    "GET /watch/{blob}": ["A file's page, with tags for link previews", "none", html],
    "GET /embed/{blob}": ["The player alone, for an iframe", "none", html],
    "GET /console": ["The relay's events, live", "none", html],
    "GET /admin": ["The operator's overview", "none", html],
    "GET /admin/{section}": ["The operator's other pages", "none", html, section],
    "GET /developers": ["The quick start", "none", html],
    "GET /developers/{section}": ["This reference", "none", html, section],
    "GET /sdk.js": ["The SDK as one ES module", "none", { 200: "text/javascript", 304: null }],
    "GET /icon.svg": ["The app's icon", "none", { 200: "image/svg+xml", 304: null }],
    "GET /assets/{name}": [
      "The app's scripts and styles",
      "none",
      { 200: "*/*", 304: null },
      { params: { name: z.string() } },
    ],
  }
}
