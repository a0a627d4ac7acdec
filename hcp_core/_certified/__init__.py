"""The Wasserstein distance with a certificate: solved coarse to fine, checked on every pair."""
