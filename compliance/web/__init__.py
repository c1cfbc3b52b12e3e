"""The web application. It reads requests and shows pages; the use cases do all the work."""
