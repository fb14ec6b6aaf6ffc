"""Live sources, and the collector that averages, spools and posts what they give. It only ever reads them."""
