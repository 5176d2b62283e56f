"""Making, signing and inspecting PDFs. Start at `layout`."""
