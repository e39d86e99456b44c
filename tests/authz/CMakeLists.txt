kith_test(authz_model SOURCES model_test.cpp requests_test.cpp LINK kith_authz)
