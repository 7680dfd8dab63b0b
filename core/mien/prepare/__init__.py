"""What a take goes through before a solve or a model sees it."""
