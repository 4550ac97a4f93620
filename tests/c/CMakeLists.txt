# Through the shared library, as most C programs get it.
arcqk_add_tests(c arcqk_shared)
