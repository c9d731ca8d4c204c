"""What the reports on a repeating hour and on a day of trains say."""
