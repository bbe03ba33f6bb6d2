"""How near importances, predictions and prices come to answers that are known."""
