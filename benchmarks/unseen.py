def why_unseen(place: str, kind: str, detail: str) -> str:
    return ""
