"""Problems in which denials cut up one large class."""
