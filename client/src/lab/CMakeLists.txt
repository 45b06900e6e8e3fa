add_library(frhd_lab STATIC
  landscape.cc
  materials.cc
  metrics.cc
  noise.cc
  scene.cc
  simulate.cc
)
target_link_libraries(frhd_lab PUBLIC frhd_formats)
