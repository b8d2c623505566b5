"""The shipped models, installed so that `mkvc new --from` can copy them."""
