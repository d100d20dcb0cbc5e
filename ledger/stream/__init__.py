"""The event stream: who may open a WebSocket, what it asks for, and sending it events."""
