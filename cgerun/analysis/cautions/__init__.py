"""What could make a reader draw a wrong conclusion from results that are solved rightly."""
