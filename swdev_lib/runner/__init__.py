"""Running the notebooks headless, and the `swdev` command."""

TEAM_COMMANDS = {
    "report": "Write one page of advice from a team's log or tracker export.",
    "log": "Write a tracker's export as a weekly log.",
}
"""The commands that `swdev_team` carries out."""
