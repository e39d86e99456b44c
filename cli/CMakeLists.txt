include(GNUInstallDirs)
find_package(CLI11 REQUIRED)
pkg_check_modules(tomlplusplus REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(yaml REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(edit REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET jemalloc)

kith_library(cli
  SOURCES api.cpp apply.cpp arguments.cpp ask.cpp call.cpp cluster.cpp cluster_options.cpp
          compile_model.cpp console.cpp destination.cpp document_table.cpp ingest.cpp input_file.cpp publish.cpp
          quantity.cpp rejections.cpp run.cpp serve.cpp settings.cpp table.cpp view.cpp
          query/caret.cpp query/exact_json.cpp query/glyphs.cpp query/history_file.cpp
          query/line_editor.cpp query/parameters.cpp query/prompt.cpp query/query.cpp
          query/readable.cpp query/session.cpp query/signals.cpp query/statements.cpp
          transfer/copy_store.cpp transfer/export.cpp transfer/export_text.cpp transfer/import.cpp
          transfer/model_text.cpp transfer/output_file.cpp transfer/store_file.cpp
          transfer/tuple_input.cpp transfer/tuple_loader.cpp transfer/yaml.cpp
  PUBLIC kith_server kith_web
  PRIVATE kith_kafka kith_project kith_query CLI11::CLI11 PkgConfig::edit PkgConfig::tomlplusplus
          PkgConfig::yaml)

set_source_files_properties(arguments.cpp PROPERTIES
  COMPILE_DEFINITIONS KITH_VERSION="${PROJECT_VERSION}")

add_executable(kith main.cpp)
target_compile_options(kith PRIVATE ${KITH_WARNINGS})
target_link_libraries(kith PRIVATE PkgConfig::jemalloc kith_cli kith_script)
install(TARGETS kith)
