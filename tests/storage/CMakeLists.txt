kith_test(storage SOURCES storage_test.cpp LINK kith_storage)
