libtprobe_a_SOURCES += \

