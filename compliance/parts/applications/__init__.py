"""What each part asks for in an application for certification."""
