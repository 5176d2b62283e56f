"""The certificate and the test report. Start at `document`."""
