"""What a plant-level study is: a hill chart, or a day-ahead schedule."""
