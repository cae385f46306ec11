"""Tests of the JavaScript decoder, which they drive in Node."""
