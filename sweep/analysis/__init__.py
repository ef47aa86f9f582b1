"""What is done with models and results: limits, samples, sensitivity, optimisers and fits."""
