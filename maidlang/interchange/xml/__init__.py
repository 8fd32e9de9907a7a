"""The XML formats of influence diagrams: BIFXML and GeNIe's `.xdsl`."""
