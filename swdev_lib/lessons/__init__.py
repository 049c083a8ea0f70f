"""What each notebook keeps out of its reader's way: drawing, tolerances and computed sentences.

There is one module for each notebook. All keep to one rule. A figure or a sentence is about the user's own
project. Another project comes only in addition, with its values in its title. A figure that would mean
nothing is skipped, with the reason.
"""
