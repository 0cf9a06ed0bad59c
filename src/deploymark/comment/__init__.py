"""The pull request's comment. `which_pulls.py` is the way in, and `keeper.py` keeps one comment true."""
