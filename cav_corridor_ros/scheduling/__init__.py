"""Who passes where and when. It only advises, and may be wrong: the interlocking keeps vehicles apart."""
