"""A team's advice: its words, its charts and its page."""
