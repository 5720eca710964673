CREATE INDEX withdrawn_announcements ON announcements (withdrawn) WHERE withdrawn;
