from pypdfium2 import PdfDocument


def pdf_pages(data):
    """What each page says, as another library than the one that wrote it reads it."""
    return [" ".join(page.get_textpage().get_text_range().split()) for page in PdfDocument(data)]
