"""Reading a body that carries a file."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http.multipartparser import MultiPartParserError
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.parsing import UnsupportedMediaType
from ledger.api.serializers import Many, StrictSerializer
from ledger.errors import InvalidRequest


class Upload(fields.Value):
    schema = {"type": "string", "format": "binary"}

    def to_internal_value(self, data: Any) -> "UploadedFile[bytes]":
        if not isinstance(data, UploadedFile):
            raise ValidationError("must be a file, as in `curl -F file=@march.csv`.")
        return data


def read_form(request: Request, serializer: StrictSerializer) -> dict[str, Any]:
    """As strict as JSON: no unknown field, and only a `Many` may be repeated."""
    if request.content_type.partition(";")[0].strip().lower() != MultiPartParser.media_type:
        raise UnsupportedMediaType("Send the file and its fields as `multipart/form-data`.")
    try:
        # Django's own request, which closes the files once the answer is sent.
        parts: list[Any] = [*request._request.POST.lists(), *request._request.FILES.lists()]
    except (MultiPartParserError, OSError) as error:
        raise InvalidRequest(f"The body is not valid multipart: {error}") from None
    given: dict[str, Any] = {}
    for name, values in parts:
        many = isinstance(serializer.fields.get(name), Many)
        if name in given or (len(values) > 1 and not many):
            raise InvalidRequest.at(name[:100], "is given more than once.")
        field = serializer.fields.get(name)
        if field and not isinstance(field, Upload) and isinstance(values[0], UploadedFile):
            raise InvalidRequest.at(name, "must be text, not a file.")
        given[name] = values if many else values[0]
    values_by_name: dict[str, Any] = serializer.parse(given)
    return values_by_name
