KINDS = {"delivery": "webhookdelivery"}
TEXT = {"url"}
