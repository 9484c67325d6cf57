"""What both learners share: draws, the goal and its judge, the card and storage."""
