# Installs what `find_package(Kith)` finds: the headers of kith/, and the archives behind them.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/Kith")
set(parts embedded_graph embedded_pipeline
          actors authz base cel graph kafka pipeline replication storage workspace)
list(TRANSFORM parts PREPEND kith_)

install(TARGETS ${parts} EXPORT KithTargets COMPONENT library
  ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}/kith" COMPONENT library
  INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY kith TYPE INCLUDE COMPONENT library)
install(EXPORT KithTargets NAMESPACE Kith:: DESTINATION "${package_folder}" COMPONENT library)

write_basic_package_version_file(KithConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/KithConfig.cmake "${PROJECT_BINARY_DIR}/KithConfigVersion.cmake"
  DESTINATION "${package_folder}" COMPONENT library)
