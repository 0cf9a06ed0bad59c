"""The rules, as pure functions of what GitHub holds. Nothing here makes a request or reads a clock."""
