"""What the manual promises, in plain Python that imports nothing of the product.

There is no database, lock, stored total or laziness here. Each module adds to the one before:
`journal`, `schedules`, `purses`, `wallets`, `refunds`, `rewards`, `model`. A public method is an
operation, with the API's fields: it gives members that the answer must have, or raises `Refused`.
An object without a code is named by the key of the request that made it.

Where several refusals apply the manual leaves the choice open, and the order here is the product's.
"""
