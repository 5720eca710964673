import { KiB, MINUTE, MiB } from "../quantities.ts"

/** NIP-11's `limitation`, under its names. The relay enforces these very values. */
export const LIMITS = {
  max_message_length: 512 * KiB,
  max_subscriptions: 100,
  max_filters: 20,
  max_limit: 1000,
  default_limit: 500,
  max_subid_length: 64,
  max_event_tags: 10_000,
  created_at_upper_limit: 15 * MINUTE,
  // NIP-11 has no names for the rest.
  max_filter_values: 5000,
  max_filter_bytes_per_connection: 4 * MiB,
  max_scanned_events: 250_000,
  max_search_matches: 10_000,
  max_sync_events: 100_000,
} as const

/** Per minute, and as much in a burst. */
export const RATES = {
  max_messages_per_minute: 3000,
  max_events_per_minute: 1200,
  max_stranger_events_per_minute: 30,
  max_connections_per_minute: 120,
} as const
