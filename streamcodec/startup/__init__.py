"""Safe forks, and processes that compile side by side."""
